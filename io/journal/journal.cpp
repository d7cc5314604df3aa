#include "io/journal/journal.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <zlib.h>

#include <cerrno>
#include <istream>

#include "io/journal/bytes.h"

namespace lenslag {
namespace {

constexpr std::string_view kRecordMagic = "\x89LLJ";
constexpr std::uint32_t kJournalFormat = 1;

// Its own checksum lets a reader trust the length, and find the next record after damage.
struct RecordHeader {
  char magic[4];
  std::uint32_t format;
  std::uint64_t length;
  std::uint32_t payload_crc;
  std::uint32_t header_crc;
};
static_assert(sizeof(RecordHeader) == 24);

std::uint32_t crc_of(const void* data, std::size_t size) {
  return crc32_z(0, static_cast<const Bytef*>(data), size);
}

std::uint32_t crc_of(const RecordHeader& header) {
  return crc_of(&header, offsetof(RecordHeader, header_crc));
}

std::uint64_t stream_size(std::istream& in) {
  in.clear();
  const std::streamoff size = in.seekg(0, std::ios::end).tellg();
  if (size < 0) throw std::runtime_error(std::strerror(errno));
  return size;
}

// A disk that will not read is not damage: what it holds may be whole, and must not be given up.
bool read_next(std::istream& in, void* data, std::size_t size) {
  if (in.read(static_cast<char*>(data), size).bad()) throw std::runtime_error(std::strerror(errno));
  return !in.fail();
}

bool read_at(std::istream& in, std::uint64_t offset, void* data, std::size_t size) {
  in.clear();
  if (!in.seekg(offset)) throw std::runtime_error(std::strerror(errno));
  return read_next(in, data, size);
}

// The record at `offset`, which then moves past it.
std::optional<JournalRecord> next_record(std::istream& in, std::uint64_t& offset,
                                         std::uint64_t size) {
  RecordHeader header{};
  if (offset + sizeof header > size || !read_at(in, offset, &header, sizeof header) ||
      std::string_view(header.magic, 4) != kRecordMagic || header.header_crc != crc_of(header)) {
    return std::nullopt;
  }
  if (header.format > kJournalFormat) {
    throw std::runtime_error(fmt::format("it has format {}, and this lenslag reads up to format {}",
                                         header.format, kJournalFormat));
  }
  if (header.length > size - offset - sizeof header) return std::nullopt;
  std::string payload(header.length, '\0');
  if (!read_next(in, payload.data(), payload.size()) ||
      header.payload_crc != crc_of(payload.data(), payload.size())) {
    return std::nullopt;
  }
  try {
    auto record = decode<JournalRecord>(payload);
    if (record.kind > RecordKind::crash) return std::nullopt;
    offset += sizeof header + header.length;
    return record;
  } catch (const std::runtime_error&) {
    return std::nullopt;
  }
}

std::uint64_t find_record_magic(std::istream& in, std::uint64_t from, std::uint64_t size) {
  constexpr std::uint64_t kBlock = 4096;
  for (; from < size; from += kBlock) {
    std::string block(std::min(kBlock + kRecordMagic.size() - 1, size - from), '\0');
    if (!read_at(in, from, block.data(), block.size())) break;
    if (const std::size_t at = block.find(kRecordMagic); at != std::string::npos) return from + at;
  }
  return size;
}

}  // namespace

std::string frame_record(const JournalRecord& record) {
  RecordHeader header{};
  ByteWriter writer{std::string(sizeof header, '\0')};
  writer.put(record);
  kRecordMagic.copy(header.magic, sizeof header.magic);
  header.format = kJournalFormat;
  header.length = writer.bytes.size() - sizeof header;
  header.payload_crc = crc_of(writer.bytes.data() + sizeof header, header.length);
  header.header_crc = crc_of(header);
  std::memcpy(writer.bytes.data(), &header, sizeof header);
  return std::move(writer.bytes);
}

JournalWriter::JournalWriter(std::string path, const JournalRecord& first)
    : path_(std::move(path)), first_(frame_record(first)) {}

const File& JournalWriter::open() {
  if (file_) return *file_;
  const File& file = file_.emplace(path_, O_WRONLY | O_CREAT | O_EXCL | O_APPEND);
  synced_ = false;
  file.write(first_);
  size_ = first_.size();
  return file;
}

std::uint64_t JournalWriter::append(const JournalRecord& record) {
  const std::string bytes = frame_record(record);
  open().write(bytes);
  synced_ = false;
  size_ += bytes.size();
  return size_ - bytes.size();
}

void JournalWriter::sync() {
  if (synced_) return;
  open().sync();
  if (!listed_) sync_parent_folder(path_);
  synced_ = listed_ = true;
}

void JournalWriter::close() {
  sync();
  file_.reset();
}

std::vector<std::string> scan_journal(std::istream& in, const RecordVisitor& visit) {
  std::vector<std::string> damage;
  const std::uint64_t size = stream_size(in);
  std::uint64_t sound_end = 0;
  for (std::uint64_t offset = 0; offset < size;) {
    const std::uint64_t start = offset;
    std::optional<JournalRecord> record = next_record(in, offset, size);
    if (!record) {
      offset = find_record_magic(in, start + 1, size);
      continue;
    }
    if (start > sound_end) {
      damage.push_back(fmt::format("corrupt record at bytes {} to {}", sound_end, start));
    }
    sound_end = offset;
    visit(start, *record);
  }
  if (sound_end < size) {
    damage.push_back(fmt::format("torn or corrupt record at bytes {} to {}", sound_end, size));
  }
  return damage;
}

JournalRecord read_journal_record(std::istream& in, std::uint64_t offset) {
  std::optional<JournalRecord> record = next_record(in, offset, stream_size(in));
  if (!record) throw std::runtime_error(fmt::format("corrupt record at byte {}", offset));
  return std::move(*record);
}

}  // namespace lenslag
